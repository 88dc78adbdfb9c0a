"""Reading a table as workers that were not forked would."""

import pickle


def read_in_pieces(table, count):
    """The records, and the notes as one text. Every piece and every result goes through a pickle."""
    pickled = [pickle.dumps(piece) for piece in table.pieces(count)]
    assert 1 < len(pickled) <= count
    assert max(map(len, pickled)) < 10_000
    rows, results = [], []

    def scanned(piece):
        results.append(pickle.loads(pickle.dumps((yield from piece.scan({}, "verify")))))

    for piece in map(pickle.loads, pickled):
        rows += [row for batch in scanned(piece) for row in batch]
    assert all(result.fits for result in results)
    assert table.absorb(results)
    return rows, "\n".join(table.reporter.notes.values())
