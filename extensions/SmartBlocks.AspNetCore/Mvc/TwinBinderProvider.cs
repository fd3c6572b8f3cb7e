using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.AspNetCore.Mvc.ModelBinding;
using Microsoft.AspNetCore.Mvc.ModelBinding.Binders;
using Microsoft.Extensions.DependencyInjection;
using SmartBlocks.AspNetCore.Models;
using SmartBlocks.Json;

namespace SmartBlocks.AspNetCore.Mvc;

/// <summary>Binds a container from a query, a route, a form or a header: as its twin, which is then copied.</summary>
[RequiresDynamicCode("MVC does.")]
internal sealed class TwinBinderProvider : IModelBinderProvider
{
    [ThreadStatic]
    private static IAllocator? t_arena;

    // Not the application's options, whose names and converters are meant for bodies.
    private readonly JsonSerializerOptions _copying = new JsonSerializerOptions
    {
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    }.UseAllocator(() => t_arena!);

    public static void AddTo(IList<IModelBinderProvider> providers)
    {
        int body = providers.ToList().FindIndex(provider => provider is BodyModelBinderProvider);
        if (body >= 0)
            providers.Insert(body + 1, new TwinBinderProvider());
    }

    public IModelBinder? GetBinder(ModelBinderProviderContext context)
    {
        if (!Twins.IsContainer(context.Metadata.ModelType))
            return null;
        ModelMetadata twin = context.MetadataProvider.GetMetadataForType(Twins.TypeOf(context.Metadata.ModelType));
        return new Binder(twin, context.CreateBinder(twin, context.BindingInfo), _copying);
    }

    [RequiresDynamicCode("MVC does.")]
    private sealed class Binder(ModelMetadata twin, IModelBinder inner, JsonSerializerOptions copying) : IModelBinder
    {
        public async Task BindModelAsync(ModelBindingContext context)
        {
            ModelBindingResult bound;
            (bool isTopLevel, BindingSource? source) = (context.IsTopLevelObject, context.BindingSource);
            using (context.EnterNestedScope(twin, context.FieldName, context.ModelName, model: null))
            {
                (context.IsTopLevelObject, context.BindingSource) = (isTopLevel, source);
                await inner.BindModelAsync(context);
                bound = context.Result;
            }

            if (!bound.IsModelSet)
                return;
            t_arena = context.HttpContext.RequestServices.GetRequiredService<RequestArena>();
            try
            {
                byte[] json = JsonSerializer.SerializeToUtf8Bytes(bound.Model, copying.GetTypeInfo(twin.ModelType));
                context.Result = ModelBindingResult.Success(
                    JsonSerializer.Deserialize(json, copying.GetTypeInfo(context.ModelType)));
            }
            catch (JsonException error)
            {
                context.ModelState.TryAddModelError(context.ModelName, error.Message);
            }
            finally
            {
                t_arena = null;
            }
        }
    }
}
