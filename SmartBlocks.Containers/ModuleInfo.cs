global using SmartBlocks.Containers.Storage;

[module: SkipLocalsInit]
