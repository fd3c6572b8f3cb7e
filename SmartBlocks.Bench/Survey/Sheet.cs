namespace SmartBlocks.Bench.Survey;

/// <summary>One operation on one kind of element, beside its twin.</summary>
/// <param name="Container">The public type that it exercises.</param>
/// <param name="Name">Such as "map: Add [Guid]".</param>
/// <param name="Sizes">The numbers of elements at which the survey times it, from the smallest up.</param>
/// <param name="Open">Sets up both sides for any number of elements.</param>
internal sealed record Row(Type Container, string Name, int[] Sizes, Func<int, Pair> Open)
{
    /// <summary>The name's start, by which the results are summed up. All JSON counts as one subject.</summary>
    public string Subject => Name[..Name.IndexOf(':')].Split(" of ")[0];
}

/// <summary>The part of the table that is about one container.</summary>
internal sealed record Section(List<Row> Rows, string Subject, Type Container)
{
    public Sheet<T> Of<T>(Kind<T> kind, params int[] sizes) => new(this, kind, sizes);
}

/// <summary>Adds rows that share a container, a kind and their sizes.</summary>
internal sealed record Sheet<T>(Section Section, Kind<T> Kind, int[] Sizes)
{
    /// <summary>Adds a row whose sides keep nothing from call to call.</summary>
    public void Row(string name, Func<Data<T>, long, long> ours, Func<Data<T>, long, long> twin) =>
        Add(name, data => new Pair(new Side<T>(ours, data), new Side<T>(twin, data)));

    /// <summary>For rows whose sides each keep a container, and must end with the same contents.</summary>
    public Sheet<T, TOurs, TTwin> With<TOurs, TTwin>(
        Func<Data<T>, TOurs> ours, Func<Data<T>, TTwin> twin, Func<TOurs, TTwin, bool> same) =>
        new(this, ours, twin, same);

    /// <summary>For rows whose sides only read an input that is made from the data.</summary>
    public Sheet<T, TInput, TInput> With<TInput>(Func<Data<T>, TInput> input) => new(this, input, input, null);

    public void Add(string name, Func<Data<T>, Pair> open) => Section.Rows.Add(
        new Row(Section.Container, $"{Section.Subject}: {name} [{Kind.Name}]", Sizes, size => open(Kind.Data(size))));
}

/// <summary>Adds rows that also share the way in which their sides are set up. Each row gets its own.</summary>
internal sealed record Sheet<T, TOurs, TTwin>(
    Sheet<T> Basis, Func<Data<T>, TOurs> MakeOurs, Func<Data<T>, TTwin> MakeTwin, Func<TOurs, TTwin, bool>? Same)
{
    public Sheet<T, TOurs, TTwin> At(params int[] sizes) => this with { Basis = Basis with { Sizes = sizes } };

    public void Row(string name, Func<TOurs, Data<T>, long, long> ours, Func<TTwin, Data<T>, long, long> twin) =>
        Basis.Add(name, data =>
        {
            (TOurs mine, TTwin theirs) = (MakeOurs(data), MakeTwin(data));
            return new Pair(
                new Side<TOurs, T>(ours, mine, data),
                new Side<TTwin, T>(twin, theirs, data),
                Same is null ? null : () => Same(mine, theirs),
                mine as IDisposable);
        });
}
