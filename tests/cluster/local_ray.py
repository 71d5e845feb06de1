"""A two-node Ray cluster on loopback. It writes its addresses to a file, and runs until killed.

Each node works in a folder of its own, so that no relative path of the driver means anything there.
"""

import json
import os
import sys
import threading
from pathlib import Path

from ray.cluster_utils import Cluster

home = Path(sys.argv[1])
cluster = Cluster()
raylets = []
# The head soon gives up on a node that has died, to keep the test short.
patience = {"health_check_period_ms": 500, "health_check_failure_threshold": 5}
head = {"include_dashboard": False, "_system_config": patience}
for name, options in {"head": head, "second": {}}.items():
    (home / name).mkdir()
    os.chdir(home / name)
    node = cluster.add_node(num_cpus=1, node_ip_address="127.0.0.1", **options)
    raylets.append(node.all_processes["raylet"][0].process.pid)
(home / "draft").write_text(json.dumps({"address": cluster.address, "raylets": raylets}))
(home / "draft").rename(home / "cluster.json")
threading.Event().wait()
