global using SmartBlocks.Containers.Storage;
global using AsciiWriter = SmartBlocks.Text.AsciiWriter;
global using Utf8Buffer = SmartBlocks.Text.Utf8Buffer;

[module: SkipLocalsInit]
