#!/usr/bin/env bash
# Times rebuilds of a generated project of 20,000 lines, dense in blocks and containers, with and without the analyzer
# and its generator, in turns: bash SmartBlocks.Bench/analyzer-cost.sh [SECONDS]
# The project has the SDK's default settings. Rounds go on for SECONDS (60 by default), after three to warm up.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
budget=${1:-60}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export DOTNET_NOLOGO=1 DOTNET_CLI_TELEMETRY_OPTOUT=1 MSBUILDTERMINALLOGGER=off LC_ALL=C

quietly() { "$@" > "$work/log" 2>&1 || { cat "$work/log"; exit 1; }; }
quietly dotnet build "$root/SmartBlocks.Containers" --configuration Release --framework net10.0 -p:RunAnalyzers=false
quietly dotnet build "$root/extensions/SmartBlocks.Analyzers" --configuration Release -p:RunAnalyzers=false

# Each copy of the unit calls into the one before it, so that calls are followed across files.
unit=$(< "$root/SmartBlocks.Bench/analyzer-cost-unit.txt")
copies=$((20000 / $(wc -l <<< "$unit") + 1))
for ((copy = 0; copy < copies; copy++)); do
  text=${unit//THIS/$copy}
  echo "${text//OTHER/$((copy == 0 ? 0 : copy - 1))}" > "$work/Unit$copy.cs"
done
cat > "$work/Cost.csproj" <<EOF
<Project Sdk="Microsoft.NET.Sdk">
  <PropertyGroup>
    <TargetFramework>net10.0</TargetFramework>
    <ImplicitUsings>enable</ImplicitUsings>
    <Nullable>enable</Nullable>
  </PropertyGroup>
  <ItemGroup>
    <Reference Include="$root/SmartBlocks.Containers/bin/Release/net10.0/SmartBlocks*.dll" />
    <Analyzer Include="$root/extensions/SmartBlocks.Analyzers/bin/Release/netstandard2.0/SmartBlocks.Analyzers.dll"
              Condition="'\$(Analyze)' == 'true'" />
  </ItemGroup>
</Project>
EOF
cd "$work"
quietly dotnet restore

# Prints the milliseconds that one rebuild takes. The unit has one mistake, which shows whether the analyzer ran.
rebuild() {
  local start end found
  start=$(date +%s%N)
  quietly dotnet build --no-restore --no-incremental "-p:Analyze=$1" >&2
  end=$(date +%s%N)
  found=$(sed -nE 's/^ *([0-9]+) Warning\(s\)/\1/p' log)
  [ "$found" -eq "$([ "$1" = true ] && echo "$copies" || echo 0)" ] || { cat log >&2; exit 1; }
  echo $(((end - start) / 1000000))
}

median() {
  sort -n "$1" | awk '{ times[NR] = $1 } END { print (times[int((NR + 1) / 2)] + times[int(NR / 2) + 1]) / 2 }'
}

for analyze in true false true false true false; do
  rebuild $analyze > /dev/null
done
deadline=$((SECONDS + budget)) order=(true false)
while :; do
  for analyze in "${order[@]}"; do
    rebuild "$analyze" >> "times.$analyze"
  done
  order=("${order[1]}" "${order[0]}")
  [ $SECONDS -lt $deadline ] || break
done

echo "$(cat Unit*.cs | wc -l) lines, $(wc -l < times.true) rounds"
echo "without the analyzer: median $(median times.false) ms of $(sort -n times.false | xargs)"
echo "with the analyzer:    median $(median times.true) ms of $(sort -n times.true | xargs)"
awk -v with="$(median times.true)" -v without="$(median times.false)" \
  'BEGIN { printf "added: %.1f%%\n", 100 * (with / without - 1) }'
