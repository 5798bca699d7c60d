"""`python -m benchmarks.jobs MODULE.FUNCTION ARGUMENTS RESULT`, with JSON in and out."""

import json
import sys
from importlib import import_module
from pathlib import Path

if __name__ == "__main__":
    name, arguments, result = sys.argv[1:]
    module, function = name.split(".")
    figures = getattr(import_module(f"{__package__}.{module}"), function)(**json.loads(arguments))
    Path(result).write_text(json.dumps(figures, default=lambda x: x.tolist()), encoding="utf-8")
