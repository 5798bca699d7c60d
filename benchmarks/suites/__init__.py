"""Each suite has a `run(bench)` that yields paragraphs and tables."""
