import os

from hypothesis import HealthCheck, settings

# Tests run side by side, and idle BLAS threads spin. Child processes inherit this.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Derandomised, so a run is repeatable. No deadline, since the first example compiles kernels.
settings.register_profile(
    "default",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=150,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.register_profile("thorough", settings.get_profile("default"), max_examples=5000)
settings.load_profile("default")
