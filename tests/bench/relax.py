"""Run as `relax MODEL OUTPUT`: writes the model with every column continuous."""

import sys

import highspy


def main() -> None:
    path, output = sys.argv[1:]
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    if highs.readModel(path) == highspy.HighsStatus.kError or highs.getHessianNumNz() > 0:
        sys.exit("HiGHS cannot read it as a linear model")
    model = highs.getLp()
    model.integrality_ = []
    if highspy.HighsStatus.kError in (highs.passModel(model), highs.writeModel(output)):
        sys.exit("HiGHS cannot write it")


if __name__ == "__main__":
    main()
