from hypothesis import HealthCheck, settings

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
