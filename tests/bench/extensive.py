"""Writes SMPS programs as plain MPS files, so that every solver can be timed on the same one.

Run as `extensive FOLDER CORE...`. SCIP builds the extensive forms.
"""

import sys
from pathlib import Path


def main() -> None:
    import pyscipopt

    folder, *cores = map(Path, sys.argv[1:])
    folder.mkdir(parents=True, exist_ok=True)
    for core in cores:
        scip = pyscipopt.Model()
        scip.hideOutput()
        for extension in (".cor", ".tim", ".sto"):
            scip.readProblem(str(core.with_name(core.name.replace(".cor", extension))))
        target = folder / f"{core.name.partition('.cor')[0]}.mps"
        scip.writeProblem(str(target), genericnames=True, verbose=False)


if __name__ == "__main__":
    main()
