"""Excel's worksheet functions, a module for each family. `registry` says how one is declared."""
