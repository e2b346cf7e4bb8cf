"""Solve a small model on a Coppice cluster, with nothing but stock gRPC stubs.

From the repository's root:

    pip install grpcio grpcio-tools
    mkdir stubs
    python -m grpc_tools.protoc -I proto --python_out=stubs --pyi_out=stubs \\
        --grpc_python_out=stubs coppice/v1/solver.proto
    coppice cluster --workers 2 --listen 127.0.0.1:7411 &
    PYTHONPATH=stubs python examples/client.py 127.0.0.1:7411
"""

import argparse
import math
import sys

import grpc
from coppice.v1 import solver_pb2, solver_pb2_grpc


def workshop() -> solver_pb2.Model:
    """Choose how much furniture to build from limited wood and labour.

    maximise   25 chairs + 80 tables + 45 shelves
    wood:       2 chairs +  7 tables +  5 shelves <= 61
    labour:     3 chairs +  8 tables +  3 shelves <= 58
    seating:      chairs -  2 tables              >= 0
    """
    return solver_pb2.Model(
        name="workshop",
        maximize=True,
        column_names=["chairs", "tables", "shelves"],
        cost=[25, 80, 45],
        lower=[0, 0, 0],
        upper=[math.inf, math.inf, 6],
        integer=[True, True, True],
        row_names=["wood", "labour", "seating"],
        row_lower=[-math.inf, -math.inf, 0],
        row_upper=[61, 58, math.inf],
        # The rows' entries lie end to end, and row_lengths says where to cut.
        row_lengths=[3, 3, 2],
        entry_columns=[0, 1, 2, 0, 1, 2, 0, 1],
        entry_values=[2, 7, 5, 3, 8, 3, 1, -2],
    )


def state_name(status: solver_pb2.JobStatus) -> str:
    return str(solver_pb2.State.Name(status.state)).removeprefix("STATE_").lower()


def solve(solver: solver_pb2_grpc.SolverStub) -> None:
    # Submit takes a stream so that a large model can come in parts. This one needs one.
    request = solver_pb2.SubmitRequest(model=workshop(), settings={"time_limit": "60"})
    job = solver.Submit(iter([request])).job

    for status in solver.Watch(solver_pb2.JobRequest(job=job)):
        print(f"{state_name(status)} after {status.nodes} nodes", file=sys.stderr)

    parts = list(solver.Result(solver_pb2.ResultRequest(job=job, wait=True)))
    status = parts[0].status
    print("status", state_name(status))
    if status.HasField("objective"):
        print(f"objective {status.objective:g}")
        for part in parts:
            for name, value in zip(part.names, part.values, strict=True):
                print(f"{name} {value:g}")


def main() -> None:
    parser = argparse.ArgumentParser(description="Solve a small model on a cluster.")
    parser.add_argument("coordinator", help="HOST:PORT or http://HOST:PORT")
    address = parser.parse_args().coordinator.removeprefix("http://")
    with grpc.insecure_channel(address) as channel:
        try:
            solve(solver_pb2_grpc.SolverStub(channel))
        except grpc.RpcError as error:
            sys.exit(f"{error.code().name}: {error.details()}")


if __name__ == "__main__":
    main()
