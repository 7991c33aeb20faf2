"""Boundaries for maps, and webhooks that write to people."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "boundaries",
        sa.Column("dataset_id", sa.Text(), nullable=False),
        sa.Column("key", sa.JSON(), nullable=False),
        sa.Column("assigned", sa.JSON(), nullable=False),
        sa.Column("shapes", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("dataset_id", name="pk_boundaries"),
        sa.ForeignKeyConstraint(
            ["dataset_id"], ["datasets.id"], name="fk_boundaries_datasets", ondelete="CASCADE"
        ),
    )
    op.add_column("webhooks", sa.Column("format", sa.Text(), nullable=False, server_default="standard"))
    op.add_column("webhooks", sa.Column("language", sa.Text(), nullable=False, server_default="en"))
    op.add_column("webhooks", sa.Column("briefing", sa.Boolean(), nullable=False, server_default=sa.true()))
    op.add_column("webhooks", sa.Column("page_url", sa.Text()))
