"""Read a table that a test writes, and look at it as plain rows."""

import tempavg_core as ta


def read_text(folder, text, name="t.csv", **options):
    path = folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return ta.read(path, **options)


def rows_of(observations):
    table = observations.to_pandas()[["station", "lat", "lon", "time", "value"]]
    return sorted(table.itertuples(index=False, name=None))


def report_of(observations):
    return "\n".join(observations.report.lines())
