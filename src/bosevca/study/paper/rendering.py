"""The validation table for people to read."""

import re

import pandas as pd

_STYLE = (
    "body{font:15px sans-serif;margin:2em}table{border-collapse:collapse}"
    "th,td{padding:.35em .8em;border-bottom:1px solid #ccc;text-align:left}"
)


def _readable(verdicts: pd.DataFrame) -> pd.DataFrame:
    def expected(row: pd.Series) -> str:
        if row["relation"] == "=":
            return f"{row['expected']:.5g} ± {row['tolerance']:.2g}"
        return f"{'below' if row['relation'] == '<' else 'above'} {row['expected']:.5g}"

    return pd.DataFrame(
        {
            "Claim": verdicts["claim"],
            "Expected": verdicts.apply(expected, axis=1),
            "Computed": verdicts["computed"].map("{:.6g}".format),
            "Verdict": verdicts["verdict"],
            "Source": verdicts["source"],
        }
    )


def as_markdown(verdicts: pd.DataFrame) -> str:
    table = _readable(verdicts).map(lambda cell: re.sub(r"([\\|*_`$<\[])", r"\\\1", cell))
    table["Verdict"] = table["Verdict"].replace("differs", "**differs**")
    rows = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
    return "# Validation\n\n" + "".join(f"| {' | '.join(row)} |\n" for row in rows)


def as_html(verdicts: pd.DataFrame) -> str:
    table = _readable(verdicts).to_html(index=False, border=0)
    table = table.replace("<td>differs</td>", "<td><b>differs</b></td>")
    head = f'<!doctype html><meta charset="utf-8"><title>Validation</title><style>{_STYLE}</style>'
    return f"{head}\n<h1>Validation</h1>\n{table}\n"
