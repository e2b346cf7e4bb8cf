"""The manifests are valid, fit each other, and start a cluster that solves a model."""

import base64
import http.client
import json
import re
import socket
import subprocess
import sys
from pathlib import Path

import yaml

from .support import DEPLOY, EXAMPLE, Deployment, run, wait_for

BASE = DEPLOY / "kubernetes"


def render(folder):
    """The objects by kind and name."""
    objects = yaml.safe_load_all(run("kubectl", "kustomize", folder))
    return {(item["kind"], item["metadata"]["name"]): item for item in objects}


def pods(objects):
    return {
        name: item["spec"]["template"]
        for (kind, name), item in objects.items()
        if kind in ("StatefulSet", "Deployment")
    }


def container(pod):
    (only,) = pod["spec"]["containers"]
    return only


def ports(pod):
    return {port["name"]: port["containerPort"] for port in container(pod)["ports"]}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def answers(port, path):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=10)
    try:
        connection.request("GET", path)
        return connection.getresponse().status == 200
    except ConnectionError:
        return False
    finally:
        connection.close()


class Kubernetes(Deployment):
    def test_the_base_and_the_overlay_are_valid(self):
        for folder in BASE, self.secrets:
            rendered = self.scratch / "rendered.yaml"
            rendered.write_text(run("kubectl", "kustomize", folder))
            run(Path(sys.executable).with_name("kubernetes-validate"), "--strict", rendered)

    def test_the_component_puts_demand_in_the_place_of_the_autoscaler(self):
        overlay = self.secrets / "kustomization.yaml"
        overlay.write_text(overlay.read_text().replace("# components", "components"))
        objects = render(self.secrets)
        self.assertNotIn(("HorizontalPodAutoscaler", "coppice-worker"), objects)
        scaling = objects["ScaledObject", "coppice-worker"]["spec"]
        self.assertIn(("Deployment", scaling["scaleTargetRef"]["name"]), objects)
        own = self.start(objects, pods(objects)["coppice-coordinator"], {})
        run(*self.client_command(f"127.0.0.1:{own['grpc']}", "submit", EXAMPLE, "--detach"))
        connection = http.client.HTTPConnection("127.0.0.1", own["metrics"])
        self.addCleanup(connection.close)
        connection.request("GET", "/metrics")
        metric = scaling["triggers"][0]["metadata"]["valueLocation"]
        self.assertRegex(connection.getresponse().read().decode(), rf"(?m)^{metric} 1(\.0)?$")

    def test_selectors_ports_and_secrets_fit(self):
        objects = render(BASE)
        templates = pods(objects)

        def selected(labels):
            return [
                name
                for name, pod in templates.items()
                if labels.items() <= pod["metadata"]["labels"].items()
            ]

        for (kind, name), item in objects.items():
            spec = item.get("spec", {})
            if kind in ("StatefulSet", "Deployment", "PodDisruptionBudget"):
                self.assertEqual(selected(spec["selector"]["matchLabels"]), [name])
            elif kind == "Service":
                self.assertEqual(selected(spec["selector"]), [name])
                for port in spec["ports"]:
                    self.assertEqual(ports(templates[name])[port["targetPort"]], port["port"])
            elif kind == "HorizontalPodAutoscaler":
                target = spec["scaleTargetRef"]
                self.assertNotIn("replicas", objects[target["kind"], target["name"]]["spec"])
            elif kind == "NetworkPolicy":
                self.assertEqual(selected(spec["podSelector"]["matchLabels"]), [name])
                opened = {port["port"] for rule in spec["ingress"] for port in rule["ports"]}
                self.assertEqual(opened, set(ports(templates[name]).values()))

        grpc = [{"port": ports(templates["coppice-coordinator"])["grpc"], "protocol": "TCP"}]
        for own, direction, side, peer in [
            ("coppice-worker", "egress", "to", "coppice-coordinator"),
            ("coppice-coordinator", "ingress", "from", "coppice-worker"),
        ]:
            rule = objects["NetworkPolicy", own]["spec"][direction][0]
            self.assertEqual(selected(rule[side][0]["podSelector"]["matchLabels"]), [peer])
            self.assertEqual(rule["ports"], grpc)

        volumes = (volume for pod in templates.values() for volume in pod["spec"]["volumes"])
        used = {volume["secret"]["secretName"] for volume in volumes}
        self.assertEqual(used, {name for kind, name in objects if kind == "Secret"})
        worker_volumes = json.dumps(templates["coppice-worker"]["spec"]["volumes"])
        self.assertNotRegex(worker_volumes, "client|coppice-tls")

    def test_the_manifests_own_commands_solve_a_model(self):
        objects = render(self.secrets)
        templates = pods(objects)
        coordinator = self.start(objects, templates["coppice-coordinator"], {})
        service = objects["Service", "coppice-coordinator"]
        routes = {
            f"{service['metadata']['name']}:{port['port']}": coordinator[port["targetPort"]]
            for port in service["spec"]["ports"]
        }
        self.start(objects, templates["coppice-worker"], routes)
        submit = self.client_command(f"127.0.0.1:{coordinator['grpc']}", "submit", EXAMPLE)
        self.assert_optimal(json.loads(run(*submit, "--json")), self.optimum(EXAMPLE))

    def start(self, objects, pod, routes):
        """Runs a pod's container here, and returns its ports once its probes pass.

        Mounts become folders, and ports and Services become free loopback ports.
        """
        spec, own = container(pod), {name: free_port() for name in ports(pod)}
        stand_ins = {f"0.0.0.0:{ports(pod)[name]}": f"127.0.0.1:{own[name]}" for name in own}
        stand_ins |= {service: f"127.0.0.1:{port}" for service, port in routes.items()}
        secrets = {it["name"]: it["secret"]["secretName"] for it in pod["spec"]["volumes"]}
        for mount in spec["volumeMounts"]:
            folder = self.scratch / spec["name"] / mount["name"]
            folder.mkdir(parents=True)
            stand_ins[mount["mountPath"]] = str(folder)
            if mount["name"] in secrets:
                for key, data in objects["Secret", secrets[mount["name"]]]["data"].items():
                    (folder / key).write_bytes(base64.b64decode(data))
        pattern = re.compile("|".join(map(re.escape, stand_ins)))

        def localise(text):
            local = pattern.sub(lambda found: stand_ins[found[0]], text)
            self.assertNotRegex(local, r"0\.0\.0\.0|=/(etc|var/lib)/|//coppice", "has no stand-in")
            return local

        environment = {variable["name"]: localise(variable["value"]) for variable in spec["env"]}
        environment["PATH"] = str(self.binary.parent)
        for service in routes:
            # The certificate is checked against the name that the pod would dial.
            environment["COPPICE_TLS_NAME"] = service.partition(":")[0]
        command = [localise(word) for word in spec["command"] + spec["args"]]
        log = self.scratch / spec["name"] / "log"
        with log.open("w") as file:
            process = subprocess.Popen(command, env=environment, stdout=file, stderr=file)
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)

        def passes_its_probes():
            self.assertIsNone(process.poll(), log.read_text())
            probes = (probe["httpGet"] for name, probe in spec.items() if name.endswith("Probe"))
            return all(answers(own[probe["port"]], probe["path"]) for probe in probes)

        wait_for(spec["name"], passes_its_probes)
        return own
