"""Results as Markdown."""


def print_table(header, rows):
    """Markdown, a row at a time."""
    print(f"| {' | '.join(header)} |\n|{' --- |' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
