# Runs the jobs of a sweep or portfolio on a Ray cluster that is already up.
address: null  # HOST:PORT of its head; else RAY_ADDRESS, else the cluster started on this machine
cpus: 1  # cores, and so threads, for each job
