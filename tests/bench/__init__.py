"""The benchmark: Coppice beside HiGHS and SCIP, with every answer checked. Linux only."""
