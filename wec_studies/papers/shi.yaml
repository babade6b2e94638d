format: 1
title: "Shi et al.: a learned SINDy model with a Gaussian process, on a nonlinear body"
about: >
  The paper learns from WEC-Sim's RM3, whose true terms are not known. Here the body is the 5 m
  cylinder plus terms that no estimator is told of: a drag of 2e5 v |v|, a stiffness of 1e5 z³ and
  a static force of 5e4 N. The model is learned in Hs 2 m and Tp 8 s, and judged in other seas.
scenario: cylinder
set:
  plant: {drag: 2.0e+5, cubic_stiffness: 1.0e+5, offset: 5.0e+4}
  controller: {kind: p, gain: 1.0e+5}
  predictor: none
  rate: 10
  duration: 500
  warmup: 200
train:
  set: {sea.hs: 2, sea.tp: 8, sea.seed: 100, duration: 900}
cases:
  1 m, 6 s: {sea.hs: 1, sea.tp: 6}
  2 m, 8 s: {sea.hs: 2, sea.tp: 8}
  3 m, 7 s: {sea.hs: 3, sea.tp: 7}
  4 m, 10 s: {sea.hs: 4, sea.tp: 10}
vary:
  estimator: [sindy_gp, spectral, kalman]

quick:
  only:
    case: ["1 m, 6 s", "3 m, 7 s"]

tables:
  - title: "Figure 6: fit of the estimate"
    rows: case
    score: estimate_fit.heave
    decimals: 1
    columns: &estimators
      sindy_gp: {where: {estimator: sindy_gp}}
      spectral: {where: {estimator: spectral}}
      kalman: {where: {estimator: kalman}}
    note: >
      The paper shows its estimate only in a plot, and compares it with no other method. The linear
      estimators take drag, cubic stiffness and, for kalman, the static force to be waves.

  - title: "Figure 6: share of the true force inside the 95 % band (%)"
    rows: case
    score: estimate_coverage.heave
    decimals: 1
    columns: *estimators
    note: >
      The paper says that its band almost always holds the true force, and gives no figure. A band
      that is right holds 95 %. The linear estimators' bands know nothing of the terms that their
      model lacks.
