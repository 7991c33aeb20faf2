"""The unit of each measure. Whatever was stored before is a count."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("measure_versions", sa.Column("unit", sa.Text(), nullable=False, server_default="count"))
