"""Tests of the files in `deploy/`. `COPPICE_BINARY` names the binary."""
