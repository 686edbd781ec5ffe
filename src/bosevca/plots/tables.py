"""The tables that a figure is drawn from, and the selection of their rows."""

import pandas as pd

Tables = dict[str, pd.DataFrame]


def rows_with(table: pd.DataFrame, **column_values: object) -> pd.DataFrame:
    """Select the rows in which these columns have these values, as in `filling=1`."""
    for column, value in column_values.items():
        table = table[table[column] == value]
    return table
