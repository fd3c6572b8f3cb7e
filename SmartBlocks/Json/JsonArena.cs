using System.Text.Json;
using System.Text.Json.Serialization;

namespace SmartBlocks.Json;

/// <summary>
/// Names an allocator that frees in bulk. A failed call then needs no clearing up, so no <see cref="RootConverter"/>
/// stands around a model, and the serializer streams and describes it as any other.
/// </summary>
/// <param name="arena">Gives the arena of the current call.</param>
/// <param name="needsRoot">Whether a document that is just <c>null</c> is refused as a container.</param>
internal class JsonArena(Func<IAllocator> arena, bool needsRoot) : Marker
{
    private readonly ConditionalWeakTable<IAllocator, References> _references = [];

    public virtual bool NeedsRoot => needsRoot;

    public static JsonArena? Of(JsonSerializerOptions options)
    {
        IList<JsonConverter> converters = options.Converters;
        for (int i = converters.Count - 1; i >= 0; i--)
        {
            if (converters[i] is JsonArena found)
                return found;
        }

        return null;
    }

    /// <summary>Marks the options as for requests. Returns false if they name an allocator already.</summary>
    public bool TryAddTo(JsonSerializerOptions options)
    {
        if (!options.IsReadOnly && !Requests.IsIn(options))
            options.Converters.Add(Requests);
        if (options.IsReadOnly || options.Converters.Any(converter => converter is RootFactory or JsonArena))
            return false;
        options.Converters.Add(this);
        RootFactory.EnsureResolver(options);
        MemberRules.AddTo(options);
        return true;
    }

    /// <summary>Lets the host throw its own exception where the arena refuses a document.</summary>
    public virtual void OnRefused(InsufficientMemoryException refusal)
    {
    }

    public ReadScope Enter(JsonSerializerOptions options)
    {
        IAllocator allocator = arena();
        References? references = References.AreRead(options)
            ? _references.GetValue(allocator, _ => new References(spansDocuments: true))
            : null;
        return new ReadScope(allocator, options.AllowDuplicateProperties, references, records: false);
    }
}
