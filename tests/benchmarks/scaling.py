"""The row that shows time and memory growing no faster than the job."""

import tracemalloc

from tests.benchmarks.report import Row, best_time

SLACK = 1.5  # a larger job falls out of the processor's caches


def peak_bytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def tenfold_row(name, small, large, repeats=3):
    """Compare `large` with `small`, which is a tenth of the job."""
    times = best_time(large, repeats), best_time(small, repeats)
    peaks = peak_bytes(large), peak_bytes(small)
    slower, bigger = times[0] / times[1], peaks[0] / peaks[1]
    texts = [f"{time * 1e3:,.1f} ms, {peak / 1e6:,.1f} MB" for time, peak in zip(times, peaks, strict=True)]
    return Row(
        name,
        *texts,
        f"{slower:.1f}× time, {bigger:.1f}× memory",
        f"about 10× (time within {10 * SLACK:.0f}×)",
        slower <= 10 * SLACK and bigger <= 10.5,
    )
