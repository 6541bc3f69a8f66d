import sys
from collections.abc import Callable, Iterator

from benchmarks import frames, long_runs, peers, search, trusses
from benchmarks.measure import Finding

BENCHMARKS: dict[str, Callable[[], Iterator[Finding]]] = {
    "search": search.against_a_plain_loop,
    "commands": search.whole_commands,
    "frames": frames.against_pynite,
    "large-frames": frames.large_frames,
    "growth": long_runs.growth,
    "workers": long_runs.two_workers,
    "resume": long_runs.cost_of_the_journal,
    "peers": peers.on_ackley,
    "trusses": trusses.against_differential_evolution,
}


def main(names: list[str]) -> None:
    if set(names) - set(BENCHMARKS):
        sys.exit(f"choose from {' '.join(BENCHMARKS)}")
    for name in names or BENCHMARKS:
        print(f"\n{name}", flush=True)
        for finding in BENCHMARKS[name]():
            print(f"  {finding}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
