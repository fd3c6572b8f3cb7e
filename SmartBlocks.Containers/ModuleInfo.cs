global using System.Collections;
global using System.Numerics;
global using System.Runtime.ExceptionServices;
global using System.Runtime.InteropServices;
global using SmartBlocks.Containers.Hashing;
global using SmartBlocks.Containers.Ordered;
global using SmartBlocks.Containers.Slots;
global using SmartBlocks.Containers.Storage;
global using SmartBlocks.Core;
global using AsciiWriter = SmartBlocks.Text.AsciiWriter;
global using Utf8Buffer = SmartBlocks.Text.Utf8Buffer;

[module: SkipLocalsInit]
