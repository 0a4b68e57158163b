"""Print the benchmark table: `python -m benchmarks [CASE ...]`. Run nothing else beside it."""

import sys

from threadpoolctl import threadpool_limits

from benchmarks import deployment, engine, hosts, inputs, methods, sampling, service
from benchmarks.report import hardware, header, row

CASES = {
    "sizes": engine.case_sizes,
    "A": engine.case_a,
    "B": engine.case_b,
    "C": engine.case_c,
    "D": engine.case_d,
    "E": engine.case_e,
    "F": engine.case_f,
    "G": service.case_g,
    "H": service.case_h,
    "I": service.case_i,
    "J": service.case_j,
    "K": engine.case_k,
    "L": engine.case_l,
    "M": engine.case_m,
    "N": engine.case_n,
    "O": engine.case_o,
    "P": methods.case_p,
    "Q": methods.case_q,
    "own": methods.case_own,
    "three-slope": engine.case_three_slope,
    "sequential": engine.case_sequential,
    "rayleigh": sampling.case_rayleigh,
    "rician": sampling.case_rician,
    "calibration": sampling.case_calibration,
    "K-error": sampling.case_k_error,
    "figures": sampling.case_figures,
    "scaling": engine.case_scaling,
    "cores": engine.case_cores,
    "files": inputs.case_files,
    "load": service.case_load,
    "faults": service.case_faults,
    "large": deployment.case_large,
    "queue": deployment.case_queue,
    "links": deployment.case_links,
    "users": deployment.case_users,
    "distance": deployment.case_distance,
    "hosts": hosts.case_hosts,
    "estimates": engine.case_estimates,
}


def main(names):
    if unknown := set(names) - set(CASES):
        sys.exit(f"unknown cases {', '.join(unknown)}; the cases are {', '.join(CASES)}")
    print(hardware())
    header("case", "work", "measured", "target", "met")
    missed = 0
    with threadpool_limits(1):
        for name in names or CASES:
            for index, (measured, target, met) in enumerate(CASES[name]()):
                title = ("", "") if index else (name, CASES[name].__doc__)
                row(*title, measured, target, "yes" if met else "no")
                missed += not met
    sys.exit(f"{missed} targets were missed" if missed else 0)


if __name__ == "__main__":
    main(sys.argv[1:])
