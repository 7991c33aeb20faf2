from tests.support.unattended import bench, site  # noqa: F401
