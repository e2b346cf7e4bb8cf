"""The manifests on a real Kubernetes."""

import http.client
import json
import os
import re

from ..support import run, wait_for
from .support import Disturbed

ADDRESS = os.environ["SERVICE_ADDRESS"]
URL = f"{ADDRESS}:7411"
COORDINATOR = "coppice-coordinator-0"

# What this one small node needs otherwise.
PATCHES = f"""
patches:
  - target: {{ kind: Service }}
    patch: |
      - {{ op: add, path: /spec/clusterIP, value: {ADDRESS} }}
  - target: {{ kind: Deployment }}
    patch: |
      - {{ op: add, path: /spec/template/spec/containers/0/resources/requests/cpu, value: 100m }}
"""
VOLUME = """
apiVersion: v1
kind: PersistentVolume
metadata: { name: state }
spec:
  capacity: { storage: 50Gi }
  accessModes: [ReadWriteOnce]
  local: { path: "%s" }
  nodeAffinity:
    required:
      nodeSelectorTerms:
        - matchExpressions: [{ key: kubernetes.io/hostname, operator: In, values: [host1] }]
"""


def pods(component):
    selector = f"--selector=app.kubernetes.io/component={component}"
    return json.loads(run("kubectl", "get", "pods", selector, "--output=json"))["items"]


def container(pod):
    return pod["status"].get("containerStatuses", [{}])[0]


def kill(pod):
    """`kubectl delete --force` would still send SIGTERM."""
    task = container(pod)["containerID"].rpartition("/")[2]
    run("ctr", "--namespace=k8s.io", "tasks", "kill", "--signal=KILL", task)


def metric(name):
    connection = http.client.HTTPConnection(ADDRESS, 9411, timeout=5)
    try:
        connection.request("GET", "/metrics")
        return float(
            re.search(rf"(?m)^coppice_{name} (.*)", connection.getresponse().read().decode())[1]
        )
    except OSError:
        return None
    finally:
        connection.close()


class Kubernetes(Disturbed):
    def test_a_job_outlives_its_pods(self):
        optimum = self.optimum(self.model)
        self.deploy()
        # The budget follows the pod's limit of 4 GiB.
        self.assertLess(metric("budget_limit_bytes") + metric("pool_limit_bytes"), 3 << 30)
        job = self.ask(URL, "submit", self.model, "--detach")
        self.wait_for_search(lambda: URL, job, 2)
        self.assertGreater(metric("wanted_workers"), 2)
        run("kubectl", "delete", "pod", COORDINATOR)
        self.wait_for_search(lambda: URL, job, 2)
        kill(pods("coordinator")[0])
        self.wait_for_search(lambda: URL, job, 2)
        first, second = pods("worker")
        kill(first)
        run("kubectl", "delete", "pod", "--wait=false", second["metadata"]["name"])
        self.assert_optimal(json.loads(self.ask(URL, "result", job, "--wait", "--json")), optimum)
        self.assertEqual(metric("wanted_workers"), 0)
        self.add_user()

    def deploy(self):
        run(
            "kubectl",
            "label",
            "namespace",
            "default",
            "pod-security.kubernetes.io/enforce=restricted",
        )
        (self.scratch / "volume").mkdir()
        (self.scratch / "volume.yaml").write_text(VOLUME % (self.scratch / "volume"))
        run("kubectl", "apply", "-f", self.scratch / "volume.yaml")
        with (self.secrets / "kustomization.yaml").open("a") as overlay:
            overlay.write(PATCHES)

        # A coordinator that cannot start must not keep the right one out.
        token = (self.secrets / "client.token").read_text()
        (self.secrets / "client.token").write_text("")
        run("kubectl", "apply", "-k", self.secrets)
        wait_for(
            "a crash", lambda: any(container(it).get("restartCount") for it in pods("coordinator"))
        )
        (self.secrets / "client.token").write_text(token)
        run("kubectl", "apply", "-k", self.secrets)
        wait_for("two workers", lambda: metric("workers") == 2)

    def add_user(self):
        (before,) = pods("coordinator")
        (self.secrets / "users").write_text("planning their-token\n")
        run("kubectl", "apply", "-k", self.secrets)
        (self.secrets / "client.token").write_text("their-token")
        listing = wait_for("the new user", lambda: self.ask(URL, "jobs"))
        self.assertEqual(len(listing.splitlines()), 1)
        self.assertEqual(
            container(pods("coordinator")[0])["containerID"], container(before)["containerID"]
        )
