import pytest

import bosevca
from bosevca.study.paper.rendering import as_markdown
from bosevca.study.paper.verdicts import BrokenSumRule, judge


@pytest.fixture
def evidence(built):
    tables = {path.stem: bosevca.load_table(path).data for path in built.results.glob("*.parquet")}
    return tables, bosevca.load_table(built.results / "validation.parquet").metadata["settings"]


def differing(verdicts):
    return verdicts.query("verdict == 'differs'")["claim"].tolist()


def test_the_small_study_agrees_and_leaves_out_what_does_not_apply(evidence):
    verdicts = judge(*evidence)
    assert differing(verdicts) == []
    assert not verdicts["claim"].str.contains("digits printed|ansatz|lobe 2").any()


@pytest.mark.parametrize(
    ("table", "column", "factor", "claim"),
    [
        ("lobe_tips", "t", 0.5, "overestimates"),
        ("series_tips", "t", 0.9, "The series puts"),
        ("momentum", "n_k", -1, "peaks at k = 0"),
        ("dispersion", "particle", -2, "least gap"),
        ("lobe_boundaries", "gap", -1, "gap closes"),
        ("lobe_boundaries", "error", 1e3, "within the tolerance"),
        ("accuracy", "edge_deviation", 100, "agree with the exact ones"),
        ("stationary_points", "t", -1, "widen"),
    ],
)
def test_a_wrong_table_turns_a_verdict(evidence, table, column, factor, claim):
    evidence[0][table][column] *= factor
    (turned,) = differing(judge(*evidence))
    assert claim in turned


def test_a_claim_that_differs_shows_both_numbers(evidence):
    evidence[0]["lobe_tips"] = evidence[0]["lobe_tips"].assign(cluster="8-corner", t=0.0701)
    assert "| 0.067 ± 0.0005 | 0.0701 | **differs** |" in as_markdown(judge(*evidence))


@pytest.mark.parametrize("column", ["total_weight", "mean_n_k"])
@pytest.mark.parametrize("value", [1.01, float("nan")])
def test_a_broken_sum_rule_is_an_error(evidence, column, value):
    evidence[0]["sum_rules"].loc[1, column] = value
    with pytest.raises(BrokenSumRule, match="expected 1, got"):
        judge(*evidence)
