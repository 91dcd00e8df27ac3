"""Made-up numbers in the layouts of real programs, with what else they print."""

import json
from datetime import UTC, datetime, timedelta

from cli_support import text

START = datetime(2024, 2, 29, 23, 58, tzinfo=UTC)

LAMMPS_INPUT = [
    "LAMMPS (29 Aug 2024)",
    "# a melt",
    'print """',
    "two lines",
    '"""',
    "read_data melt.data",
    "  orthogonal box = (0 0 0) to (16.8 16.8 16.8)",
    "  1 by 2 by 2 MPI processor grid",
    "  reading atoms ...",
    "  4000 atoms",
    "  2 = max # of 1-2 neighbors",
    "  6 = max # of 1-3 neighbors",
    *(f"pair_coeff {i} {j} 0.{i}{j} 3.{j}" for i in range(1, 8) for j in range(i, 8)),
    *(f"bond_coeff {i} 300.0 1.{i}" for i in range(1, 15)),
    "thermo 50",
]
LAMMPS_CLOSING = [
    "Loop time of 1.52 on 4 procs for 500 steps with 4000 atoms",
    "",
    "Performance: 142105.263 tau/day, 328.947 timesteps/s",
    "99.5% CPU use with 4 MPI tasks x 1 OpenMP threads",
    "",
    "Minimization stats:",
    "  Stopping criterion = energy tolerance",
    "  Energy initial, next-to-last, final = ",
    "      6123.77331   -6.81225   -6.81226",
    "  Force two-norm initial, final = 12.5 0.002",
    "",
    "MPI task timing breakdown:",
    "Section |  min time  |  avg time  |  max time  |%varavg| %total",
    "-" * 63,
    *(f"{name:8}| 0.91       | 0.95       | 1.01       |   3.2 | 62.50" for name in "ABCDEFG"),
    "Other   |            | 0.002      |            |       |  0.13",
    "",
    *(
        line
        for name in ("Nlocal", "Nghost", "Neighs")
        for line in (f"{name}:  1000 ave  1010 max  982 min", "Histogram: 1 0 0 0 0 0 1 0 0 2")
    ),
    "",
    "Total # of neighbors = 151788",
    "Neighbor list builds = 12",
    "Dangerous builds = 0",
]


def lammps_old_closing(seconds):
    """Older versions give their timings as `key = value`."""
    parts = enumerate(["Pair ", "Neigh", "Comm ", "Outpt", "Other"], 1)
    return [
        f"Loop time of {seconds} on 1 procs for 500 steps with 4000 atoms",
        "",
        *(f"{name} time (%) = {seconds / (at + 1):.5f} ({90 / at:.3f})" for at, name in parts),
        "",
        "Nlocal:    4000 ave 4000 max 4000 min",
        "Histogram: 1 0 0 0 0 0 0 0 0 0",
        "",
        f"Total # of neighbors = {int(151788 * seconds)}",
        f"Ave neighs/atom = {37.9 * seconds:.3f}",
        "Neighbor list builds = 12",
        "Dangerous builds = 0",
    ]


def lammps(runs, styles="one", between=(), is_old=False):
    """Each run maps names to values, and starts with the step at which the last one ended."""
    lines, step = list(LAMMPS_INPUT), 0
    for number, run in enumerate(runs):
        style = styles if isinstance(styles, str) else styles[number]
        lines += [
            "run 500",
            "Per MPI rank memory allocation (min/avg/max) = 2.7 | 2.7 | 2.7 Mbytes",
        ]
        lines += ["   Step   " + "".join(f"{name:^15}" for name in run)] * (style == "one")
        if style == "yaml":
            lines += [
                "---",
                "keywords: [" + "".join(f"'{n}', " for n in ["Step", *run]) + "]",
                "data:",
            ]
        for index, row in enumerate(zip(*run.values(), strict=True)):
            step += 50 * (index > 0)
            if style == "one":
                lines.append(f"{step:10}" + "".join(f"  {value:<13.6f}" for value in row))
            elif style == "yaml":
                lines.append("  - [" + "".join(f"{value}, " for value in [step, *row]) + "]")
            else:
                lines.append(
                    f"------------ Step {step:14} ----- CPU = {index / 7:12.5f} (sec) ------"
                )
                pairs = [f"{name:8} = {value:14.6f}" for name, value in zip(run, row, strict=True)]
                lines += [" ".join(pairs[at : at + 2]) for at in range(0, len(pairs), 2)]
            lines += between if index % 7 == 0 else ()
        lines += ["..."] * (style == "yaml")
        lines += lammps_old_closing(1.5 + number**0.5) if is_old else LAMMPS_CLOSING
    return text(lines, "Total wall time: 0:00:04")


def namd(bond, temp, first_step=0):
    lines = ["Charm++> cpu topology info is gathered in 0.002 seconds."]
    lines += [f"Info: {i * 37} {word}" for i, word in enumerate(["ATOMS", "BONDS", "VDW"] * 80)]
    for step, row in enumerate(zip(bond, temp, strict=True), first_step):
        lines.append(
            f"PRESSURE: {step * 100} " + " ".join(f"{step % k - 2.5}" for k in range(2, 11))
        )
        if step % 10 == 0:
            lines += ["ETITLE:      TS           BOND                TEMP", ""]
        lines += ["ENERGY: {:7} {:14.6f} {:19.6f}".format(step * 100, *row), ""]
        if step % 5 == 4:
            lines.append(f"TIMING: {step * 100}  CPU: 4.1, 0.008/step  Wall: 4.2, 0.008/step")
            lines.append(f"WRITING COORDINATES TO DCD FILE run.dcd AT STEP {step * 100}")
    return text(lines, "WallClock: 72.9  CPUTime: 72.0  Memory: 200.0 MB")


def amber(temp, energy, averages_every=None):
    def record(step, temp, energy):
        return [
            "",
            f" NSTEP = {step * 500:8}   TIME(PS) = {step:11.3f}  TEMP(K) = {temp:.6f}  PRESS = 0.0",
            f" Etot   = {energy:14.6f}  EKtot   =     14053.9445  EPtot      =-71853.1172",
            f" 1-4 NB = {energy + 1:14.6f}  1-4 EEL =      6610.2553  VDWAALS    =      8516.3532",
            "                                                    Density    =         0.9952",
            " Ewald error estimate:   0.4703E-03",
            " " + "-" * 78,
        ]

    def averages(step):
        mean = ["", f"      A V E R A G E S   O V E R {step:7} S T E P S", *record(step, 99, 99)]
        return [*mean, "", "      R M S  F L U C T U A T I O N S", *record(step, 77, 77)]

    lines = [" &cntrl", "  imin = 0, ntx = 5,", "  nstlim = 5000, dt = 0.002,", " /", ""]
    lines += ["General flags:", "     imin    =       0, nmropt  =       0", "   4.  RESULTS"]
    for step, row in enumerate(zip(temp, energy, strict=True), 1):
        lines += record(step, *row)
        lines += ["wrapping first mol.:   -31.3   0.0   0.0"] * (step % 9 == 0)
        lines += averages(step) if averages_every and step % averages_every == 0 else []
    timings = ["|     Routine           Sec        %", "|     Nonbond          9.10   91.00"]
    rates = ["|     Elapsed(s) =   10.0 Per Step(ms) =   2.0", "|     ns/day =   86.4"]
    return text(lines, averages(len(temp)), timings, rates, rates)


def gromacs_log(potential, pressure):
    def energies(potential, pressure):
        return [
            "   Energies (kJ/mol)",
            "           Bond    Proper Dih.      Potential",
            f"{2794.95:15.5e}{11124.7:15.5e}{potential:15.6e}",
            "    Temperature Pressure (bar)",
            f"{300:15.5e}{pressure:15.6e}",
            "",
        ]

    lines = ["Started mdrun on rank 0 Sat Mar  8 11:36:46 2025", ""]
    for step, row in enumerate(zip(potential, pressure, strict=True)):
        lines += [
            "           Step           Time",
            f"{step * 500:15}{step:15.5f}",
            "",
            *energies(*row),
        ]
        lines += [f"Writing checkpoint, step {step * 500} at Sat Mar  8 11:40:00 2025"] * (
            step % 30 == 9
        )
    tensor = ["".join(f"{10.0 * row + at:15.5e}" for at in range(3)) for row in range(1, 4)]
    closing = ["   Total Virial (kJ/mol)", *tensor, "", "   Pressure (bar)", *tensor, ""]
    closing += ["      T-Protein  T-non-Protein", "    2.99500e+02    3.00100e+02", ""]
    averages = ["\t<====  A V E R A G E S  ====>", "\tStatistics over 9 steps", *energies(9, 9)]
    return text(lines, averages, closing, "Finished mdrun on rank 0")


def vasp(energy, iterations):
    """After the electronic iterations of each step comes one line on the step itself."""
    lines = []
    for step, (value, count) in enumerate(zip(energy, iterations, strict=True), 1):
        lines.append("       N       E                     dE             ncg     rms")
        for at in range(1, count + 1):
            lines.append(
                f"DAV: {at:3}    {value + 1 / at:.12E}   {-1 / at:.5E}  {at % 7}96   0.1E+01"
            )
        lines.append(
            f"{step:5} T= {300 + step % 7:6}. E= {value + 1:.8E} E0= {value:.8E}  EK= 0.1E+01"
        )
    return text(lines)


def reaxff(counts):
    """A header for each row, with a column for each species that there is at that step."""
    lines = []
    for step, row in enumerate(counts, 1):
        present = {name: count for name, count in row.items() if count}
        lines.append("# Timestep\tNo_Moles\tNo_Specs\t" + "".join(f"{name}\t" for name in present))
        cells = [sum(present.values()), len(present), *present.values()]
        lines.append(f"{100 * step}" + "".join(f"{cell:11}\t" for cell in cells))
    return text(lines)


def amber_ti(slope, energy, states=0):
    """Both regions print each step. They agree in DV/DL, but not in their energies.

    The energies in some other `states` may come first.
    """

    def records(step, slope, energy):
        others = [f"Energy at {at / 4:.4f} = {energy + at:.4f}" for at in range(states)]
        return others + [
            line
            for region in (1, 2)
            for line in (
                f"| TI region  {region}",
                "",
                f" NSTEP = {step * 500:8}   TIME(PS) = {step:11.3f}  PRESS = 0.0",
                f" Etot   = {energy + region:14.6f}  EKtot   =     14053.9445",
                f" DV/DL  = {slope:14.6f}",
                " " + "-" * 78,
                "",
            )
        ]

    rows = enumerate(zip(slope, energy, strict=True), 1)
    return text("   4.  RESULTS", *(records(step, *row) for step, row in rows))


def gatling(elapsed, users):
    """`users` start before the first request is made, and then one for every third."""
    start = 1709251080000
    lines = [f"RUN\tshop.Checkout\tcheckout\t{start}\t \t3.9.5"]
    lines += [f"USER\tbuyer\tSTART\t{start + at}" for at in range(users)]
    for at, value in enumerate(elapsed):
        lines.append(f"REQUEST\t\tadd to cart\t{start + at * at}\t{value}\tOK\t ")
        lines += [f"USER\tbuyer\tEND\t{start + at * at}"] * (at % 3 == 0)
        lines += [f"ERROR\tconnection refused\t{start + at * at}"] * (at % 50 == 7)
    return text(lines)


def hande(shift):
    basis = [f"{i:6}  ({i % 3},{i % 2})  {(-1) ** i:6}  {i / 9:.8E}" for i in range(1, 37)]
    settings = [f'         "option_{i}": {i},' for i in range(220)]
    header = " #     iterations   Shift     \\sum H_0j N_j   # H psips  # states # spawn_events"
    rows = [f"{10 * i:17}  {s:.8E}  -2.5E+02  5.0E+04  {i % 7} 19" for i, s in enumerate(shift, 1)]
    rows.insert(9, " # Warning: more than 3 particles spawned in one event.")
    timing = [" Calculation    CPU time   Wall time", " FCIQMC         53.0       54.0"]
    start = " #              0  0.0E+00  0.0E+00  1.0E+02  1 0"
    return text(
        " index  k-point  ms  <i|h|i>", basis, " {", settings, " }", header, start, rows, timing
    )


def vmstat(idle, stamps=False):
    lines = []
    for second, value in enumerate(idle):
        if second % 21 == 0:
            lines.append("procs ---memory--- ----cpu----" + " -----timestamp-----" * stamps)
            lines.append(" r  b   swpd   free  us     id" + "                 UTC" * stamps)
        stamp = f" {START + timedelta(seconds=second):%Y-%m-%d %H:%M:%S}"
        lines.append(
            f"{second % 3:2}  0      0 {9000 - second % 5:6}   4 {value:.6f}" + stamp * stamps
        )
    return text(lines)


def iostat(user, devices, stamps=False):
    lines = ["Linux 6.8.0 (box) \t02/29/2024 \t_x86_64_\t(8 CPU)", ""]
    for second, value in enumerate(user):
        lines += [f"{START + timedelta(seconds=second):%m/%d/%Y %I:%M:%S %p}"] * stamps
        lines += ["avg-cpu:  %user   %nice   %idle", f"       {value:.6f}    0.00   90.00", ""]
        lines.append("Device            tps    kB_read/s")
        lines += [f"{name:12} {tps[second]:.6f}   0.00" for name, tps in devices.items()]
        lines += ["", ""]
    return text(lines)


def sar(user):
    lines = ["Linux 6.8.0 (box) \t02/29/2024 \t_x86_64_\t(8 CPU)"]
    for second, value in enumerate(user):
        stamp = f"{START + timedelta(seconds=second):%I:%M:%S %p}"
        lines += ["", f"{stamp}     CPU     %user     %idle"] * (second % 40 == 0)
        lines.append(f"{stamp}     all  {value:.6f}     90.00")
    averages = [f"Average:     {cpu:6}      5.00     90.00" for cpu in range(16)]
    return text(lines, "", "Average:        CPU     %user     %idle", averages)


def omnet(vectors, block=40):
    lines = ["version 3", "run General-0", 'attr iterationvars ""', "attr network Net", ""]
    for number in range(len(vectors)):
        lines += [f"vector {number} Net.q{number} wait:vector ETV", "attr title a wait"]
    for start in range(0, len(vectors[0]), block):
        for number, values in enumerate(vectors):
            rows = enumerate(values[start : start + block], start)
            lines += [f"{number}\t{i * i + number}\t{i**1.1:.4f}\t{value}" for i, value in rows]
    return text(lines)


def k6(metrics):
    lines = []
    for index, row in enumerate(zip(*metrics.values(), strict=True)):
        for name, value in zip(metrics, row, strict=True):
            if not index:
                data = {"name": name, "type": "trend", "thresholds": [], "submetrics": None}
                lines.append({"type": "Metric", "data": data, "metric": name})
            time = (START + timedelta(seconds=index**1.1)).isoformat()
            data = {"time": time, "value": value, "tags": {"status": "200", "name": 'a,"b'}}
            lines.append({"metric": name, "type": "Point", "data": data})
    return text([json.dumps(line, separators=(",", ":")) for line in lines])


def jmeter(labels):
    """A sample is written when it ends, and stamped with when it began."""
    lines = ["timeStamp,elapsed,label,responseMessage,success,failureMessage,URL"]
    for index, row in enumerate(zip(*labels.values(), strict=True)):
        for label, value in zip(labels, row, strict=True):
            stamp = 1709251080000 + 100 * index - int(300 * value)
            message = '"Number of samples : 2, failing : 0"' if index % 9 == 0 else "OK"
            lines.append(f"{stamp},{value},{label},{message},true,,http://example.test/?q={index}")
    return text(lines)
