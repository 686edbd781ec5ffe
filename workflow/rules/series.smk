# The exact reference: the strong-coupling series.


localrules:
    resum_series,


# Its coefficients for one filling.
use rule survey_lobe as expand_series with:
    output:
        study.steps / "expand_series" / "{step}.parquet",


# The lobe and the tip that follow from them.
use rule survey_lobe as resum_series with:
    output:
        study.steps / "resum_series" / "{step}.parquet",
