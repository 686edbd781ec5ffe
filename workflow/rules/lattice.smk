# The rules that work from cluster poles.


localrules:
    stationary_point,
    momentum_distribution,
    compare_momentum,


# Stationary points and edges along a lobe.
use rule survey_lobe as trace_lobe with:
    output:
        study.steps / "trace_lobe" / "{step}.parquet",


# The stationary μ′ of one point, and Ω(μ′).
use rule survey_lobe as stationary_point with:
    output:
        study.steps / "stationary_point" / "{step}.parquet",


# A(k, ω) along the k path.
use rule survey_lobe as spectral_function with:
    output:
        study.steps / "spectral_function" / "{step}.parquet",


# The zone average of A.
use rule survey_lobe as density_of_states with:
    output:
        study.steps / "density_of_states" / "{step}.parquet",


# n(k) along the k path.
use rule survey_lobe as momentum_distribution with:
    output:
        study.steps / "momentum_distribution" / "{step}.parquet",


# n(k) beside the scaling ansatz.
use rule survey_lobe as compare_momentum with:
    output:
        study.steps / "compare_momentum" / "{step}.parquet",


# n(k) over the plane.
use rule survey_lobe as momentum_map with:
    output:
        study.steps / "momentum_map" / "{step}.parquet",


# Particle and hole bands, weights and masses.
use rule survey_lobe as dispersion with:
    output:
        study.steps / "dispersion" / "{step}.parquet",


# The total spectral weight and the density.
use rule survey_lobe as sum_rules with:
    output:
        study.steps / "sum_rules" / "{step}.parquet",
