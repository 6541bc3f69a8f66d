import sys
from collections.abc import Callable, Iterator

from benchmarks import (
    exact,
    frames,
    functions,
    guided,
    live_load,
    long_runs,
    peers,
    proofs,
    releases,
    restarts,
    search,
    small_structures,
    studies,
    table2,
)
from benchmarks.measure import Finding

BENCHMARKS: dict[str, Callable[[], Iterator[Finding]]] = {
    "table2": table2.readings,
    "restarts": restarts.cost_of_a_restart,
    "enough": restarts.long_tables,
    "solvers": restarts.promises,
    "search": search.against_a_plain_loop,
    "commands": search.whole_commands,
    "frames": frames.against_pynite,
    "large-frames": frames.large_frames,
    "growth": long_runs.growth,
    "workers": long_runs.two_workers,
    "resume": long_runs.cost_of_the_journal,
    "peers": peers.on_ackley,
    "functions": functions.against_other_optimisers,
    "bits": functions.on_many_bits,
    "targets": guided.to_the_targets,
    "whole-runs": guided.whole_runs,
    "promise": guided.on_the_papers_frame,
    "evolution": guided.against_evolution,
    "jobs": guided.jobs_to_a_code,
    "guided-workers": guided.two_workers,
    "small": small_structures.shares_at_the_optimum,
    "second-order": frames.second_order,
    "examples": releases.bundled_structures,
    "floors": live_load.floors,
    "study": studies.portal_study,
    "proofs": proofs.proofs,
    "exact": exact.share_of_exact_answers,
    "vectorised": releases.vectorised_function,
    "reproduce": releases.reproduction,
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
