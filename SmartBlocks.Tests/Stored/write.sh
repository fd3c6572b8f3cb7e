#!/usr/bin/env bash
# bash write.sh COMMIT: builds that release outside the repository, and has it write Data/COMMIT with Writer.cs.
# Run it once for each release, and then leave the files alone: they stand for what users have on their disks.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/release" "$work/writer" "$here/Data/$1"
git -C "$here/../.." archive "$1" | tar -x -C "$work/release"

symbols="WRITER;RELEASE_${1^^}"
cp "$here/Writer.cs" "$work/writer"
if [ -d "$work/release/SmartBlocks/Json" ]; then
  symbols+=';HAS_JSON'
  cp "$here/Documents.cs" "$work/writer"
fi

cat > "$work/writer/Writer.csproj" <<END
<Project Sdk="Microsoft.NET.Sdk">
  <PropertyGroup>
    <OutputType>Exe</OutputType>
    <TargetFramework>net10.0</TargetFramework>
    <ImplicitUsings>enable</ImplicitUsings>
    <DefineConstants>$symbols</DefineConstants>
  </PropertyGroup>
  <ItemGroup>
    <ProjectReference Include="../release/SmartBlocks.Containers/SmartBlocks.Containers.csproj" />
  </ItemGroup>
</Project>
END
dotnet run --project "$work/writer" -p:RunAnalyzers=false -p:NuGetAudit=false -- "$here/Data/$1"
