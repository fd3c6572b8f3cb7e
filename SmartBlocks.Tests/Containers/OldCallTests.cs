using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Containers;

/// <summary>Calls that a further overload could make ambiguous, or could give another meaning.</summary>
[TestClass]
public sealed class OldCallTests
{
    private static readonly IAllocator s_allocator = SystemAllocator.Shared;

    [TestMethod]
    public void AnyIntegerIsAnIndex()
    {
        using Block<int> block = s_allocator.Allocate<int>(2);
        using var list = DynamicList<int>.From(s_allocator, [1, 2]);
        block[default] = 5;
        Assert.AreEqual(5 * 4, block[(byte)0] + block[0u] + block[0L] + block[index: 0]);
        Assert.AreEqual(1 + (2 * 4), list[default] + list[(short)1] + list[1u] + list[(nint)1] + list['\u0001']);
    }

    [TestMethod]
    public void WhatConvertsToASpanIsAddedAsOne()
    {
        using var list = DynamicList<char>.New(s_allocator, default);
        char[] array = ['a'];
        list.AddRange(array);
        list.AddRange(new ArraySegment<char>(array));
        list.AddRange("bc");
        list.AddRange(['d']);
        list.AddRange([]);
        list.AddRange(default);
        list.AddRange((char[])null);
        list.InsertRange(0, array);
        Assert.AreEqual("aaabcd", new string(list.Span));
    }

    [TestMethod]
    public void TextStaysText()
    {
        using var text = DynamicString.New(s_allocator);
        text.Append('1');
        text.Append(new Both());
        text.Insert(0, default);
        text.Insert(0, []);
        text.Insert(0, [65]);
        Assert.AreEqual("A1text", text.ToString());
    }

    [TestMethod]
    public void AppendingAByteIsStillLinq()
    {
        using var text = DynamicString.New(s_allocator, "a");
#pragma warning disable CS0618 // The warning is meant for those who expect the string to change.
        Assert.IsTrue(text.Append((byte)0).SequenceEqual("a\0"u8.ToArray()));
#pragma warning restore CS0618
        Assert.AreEqual("a", text.ToString());
    }

    [TestMethod]
    public void DefaultAndNullCompareAsBefore()
    {
        using var text = DynamicString.New(s_allocator);
        DynamicString none = default;
        DynamicString? absent = null, present = text;
        Assert.IsTrue(none == default && default == none && text != default && default != text);
        Assert.IsFalse(none == null || null == none || text == null || none == "");
        Assert.IsTrue(absent == null && present != null && text == present && absent != text);
        text.Append('\0');
        Assert.IsTrue(text.Contains(default) && text.Contains((byte)0) && text[default] == 0);
    }

    private readonly struct Both
    {
        public static implicit operator string(Both _) => "text";

        public static implicit operator int(Both _) => 7;
    }
}
