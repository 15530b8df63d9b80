from hypothesis import HealthCheck, settings

# The same examples on every run, and no clock: the first call of a kernel compiles it.
settings.register_profile(
    "quiltfill", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("quiltfill")
