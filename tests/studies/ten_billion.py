"""One check of 1e10 draws of Generator.standard_normal, with its time and its memory."""

import contextlib
import subprocess
import sys
import tempfile
import time

import psutil


def main():
    audit = ["audit", "numpy", "-k", "standard_normal.everyday", "--draws", "1e10", "--seed", "0"]
    with tempfile.TemporaryDirectory() as folder:
        started, peaks = time.perf_counter(), {}
        process = subprocess.Popen([sys.executable, "-m", "validation", *audit, "--out", folder])
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                for each in [psutil.Process(process.pid), *psutil.Process(process.pid).children()]:
                    peaks[each.pid] = max(peaks.get(each.pid, 0), each.memory_info().rss)
            time.sleep(0.5)
    megabytes = sorted((round(peak / 1e6) for peak in peaks.values()), reverse=True)
    print(f"{time.perf_counter() - started:.0f} s; the peak of each process in MB: {megabytes}")
    return process.returncode


if __name__ == "__main__":
    sys.exit(main())
