#nullable enable
using System.ComponentModel.DataAnnotations;
using Microsoft.AspNetCore.Mvc;
using SmartBlocks.Containers;

namespace SmartBlocks.Tests.AspNetCore;

public record struct Line([property: Range(1, 9)] int Units);

public abstract class Entity
{
    public virtual int Plain { get; set; }

    [Range(0, 3)]
    public virtual int Rank { get; set; }
}

/// <summary>Models with containers. Each has a namesake in <see cref="Standard"/>.</summary>
public static class Native
{
    public sealed class Order : Entity
    {
        [Required]
        [StringLength(3)]
        [RegularExpression("[a-zé]*")]
        public DynamicString Name { get; set; }

        [MaxLength(2)]
        [Display(Name = "Numbers")]
        public DynamicList<int> Ids { get; set; }

        [MaxLength(40)]
        public Utf8String Note { get; set; }

        [EmailAddress]
        public DynamicString? Mail { get; set; }

        [Url]
        public Utf8String? Site { get; set; }

        [MinLength(1)]
        public Block<byte> Bytes { get; set; }

        [Range(1, 5)]
        public Box<int> Stars { get; set; }

        [Length(1, 2)]
        public DynamicMap<DynamicString, DynamicSet<long>> Tags { get; set; }

        [MaxLength(1)]
        public DynamicSortedMap<Utf8String, DynamicSortedSet<int>> Ranks { get; set; }

        public DynamicQueue<Line> Lines { get; set; }

        public Block<Line> Spares { get; set; }

        public List<DynamicString>? Words { get; set; }

        public Part? Part { get; set; }

        public Box<Line> Best { get; set; }

        public Box<DynamicString> Motto { get; set; }

        [Range(0, 1)]
        public override int Plain { get; set; }

        public override int Rank { get; set; }
    }

    /// <summary>The containers that have no twin.</summary>
    public sealed record World(
        [MaxLength(1)] DynamicSlotMap<int> Things,
        [MaxLength(1)] DynamicPriorityQueue<int, int> Jobs,
        SlotKey<int> Key);

    public sealed record Part([Required, MinLength(2)] DynamicStack<double> Sizes, Part? Next = null);
}

public static class Standard
{
    public sealed class Order : Entity
    {
        [Required]
        [StringLength(3)]
        [RegularExpression("[a-zé]*")]
        public string Name { get; set; } = null!;

        [MaxLength(2)]
        [Display(Name = "Numbers")]
        public List<int> Ids { get; set; } = null!;

        [MaxLength(40)]
        public string Note { get; set; } = "";

        [EmailAddress]
        public string? Mail { get; set; }

        [Url]
        public string? Site { get; set; }

        [MinLength(1)]
        public byte[] Bytes { get; set; } = null!;

        [Range(1, 5)]
        public int? Stars { get; set; }

        [Length(1, 2)]
        public Dictionary<string, HashSet<long>> Tags { get; set; } = null!;

        [MaxLength(1)]
        public SortedDictionary<string, SortedSet<int>> Ranks { get; set; } = null!;

        public Queue<Line> Lines { get; set; } = null!;

        public List<Line> Spares { get; set; } = null!;

        public List<string>? Words { get; set; }

        public Part? Part { get; set; }

        public Line? Best { get; set; }

        public string? Motto { get; set; }

        [Range(0, 1)]
        public override int Plain { get; set; }

        public override int Rank { get; set; }
    }

    public sealed record Part([Required, MinLength(2)] List<double> Sizes, Part? Next = null);
}

[ApiController]
[Route("native/mvc")]
public sealed class NativeController : ControllerBase
{
    [HttpPost("order")]
    public ActionResult<Native.Order> Order(Native.Order order) => Ok(order);

    [HttpPost("lines")]
    public ActionResult<DynamicList<Line>> Lines([MaxLength(2)] DynamicList<Line> lines) => Ok(lines);

    [HttpPost("/other/mvc/world")]
    public ActionResult<Native.World> World(Native.World world) => Ok(world);

    [HttpGet("find")]
    public ActionResult<string> Find(
        [FromQuery, MaxLength(2)] DynamicList<int> ids, [FromQuery, Required] DynamicString name) =>
        Ok($"{name} {string.Join('+', ids)}");

    [HttpGet("named/{name}")]
    public ActionResult<int> Named(Utf8String name, Box<int> limit, [FromHeader] DynamicString? tag) => Ok(1);
}

[ApiController]
[Route("standard/mvc")]
public sealed class StandardController : ControllerBase
{
    [HttpPost("order")]
    public ActionResult<Standard.Order> Order(Standard.Order order) => Ok(order);

    [HttpPost("lines")]
    public ActionResult<List<Line>> Lines([MaxLength(2)] List<Line> lines) => Ok(lines);

    [HttpGet("find")]
    public ActionResult<string> Find([FromQuery, MaxLength(2)] List<int> ids, [FromQuery, Required] string name) =>
        Ok($"{name} {string.Join('+', ids)}");

    [HttpGet("named/{name}")]
    public ActionResult<int> Named(string name, int? limit, [FromHeader] string? tag) => Ok(1);
}
