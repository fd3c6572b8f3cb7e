// Several tests read process-wide figures, such as the bytes of stamp cells.
[assembly: DoNotParallelize]
