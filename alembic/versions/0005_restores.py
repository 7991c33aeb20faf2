"""What it takes to tell versions apart and to restore one, and a fresh start for conditional requests."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("versions", sa.Column("file_name", sa.Text()))
    op.add_column("versions", sa.Column("restored_from", sa.Integer()))
    op.add_column("versions", sa.Column("undo", sa.JSON(none_as_null=True)))
    op.add_column(
        "measure_versions", sa.Column("dropped", sa.Boolean(), nullable=False, server_default=sa.false())
    )
    op.add_column("regions", sa.Column("retired", sa.Boolean(), nullable=False, server_default=sa.false()))
    # They may be those of a source's first page, which would keep the other pages from ever being fetched.
    op.execute("UPDATE schedules SET validators = '{}'")
