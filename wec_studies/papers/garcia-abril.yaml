format: 1
title: "Garcia-Abril et al. 2017: what decides an autoregressive forecast of the force"
about: >
  The 5 m cylinder floats freely in Hs 1.5 m and Tp 8 s. A Kalman filter with four oscillators
  feeds an AR model, of order 6 at 0.1 s unless stated. The paper shows its results only in plots,
  so each note gives its finding in words.
scenario: cylinder
set:
  estimator: {kind: kalman, oscillators: 4}
  predictor: {kind: ar, order: 6, step: 0.1, horizon: 10}
  controller: none
  rate: 10
  duration: 600
  warmup: 200
vary:
  sea.seed: [1, 2]

parts:
  Order:
    vary:
      predictor.order: [2, 4, 6, 12, 32, 100]
  Sampling:
    vary:
      predictor.step: [0.1, 0.2, 0.5, 1, 2]
  Peakedness:
    vary:
      sea.gamma: [1, 3.3, 7, 20]
  Filter:
    methods:
      no filter: {}
      causal, 2 rad/s: {predictor.cutoff: 2}
      causal, 1.3 rad/s: {predictor.cutoff: 1.3}
      offline, 2 rad/s: {offline.cutoff: 2}
      offline, 1.3 rad/s: {offline.cutoff: 1.3}

quick:
  vary:
    sea.seed: [1]

tables:
  - title: "Figure 7: forecast fit by the order of the model"
    where: {part: Order}
    rows: predictor.order
    score: forecast_fit.heave
    decimals: 1
    columns: &horizons
      2 s: {horizon: 2}
      4 s: {horizon: 4}
      6 s: {horizon: 6}
      10 s: {horizon: 10}
    note: >
      The paper finds order 6 best. Here the fit also levels off from order 4 to 12, but rises
      again at orders whose span covers a good part of a wave. The paper gives neither its noise
      levels nor its window, which decide where a higher order starts to overfit.

  - title: "Figure 8: forecast fit by the sampling time (s)"
    where: {part: Sampling}
    rows: predictor.step
    score: forecast_fit.heave
    decimals: 1
    columns: *horizons
    note: >
      The paper finds 0.1 s best. Here six samples at 0.1 s span too little of a wave, and a longer
      step does better, which is why the predictors default to a sixteenth of the peak period.

  - title: "Figures 9 and 10: forecast fit by the sea's peakedness"
    where: {part: Peakedness}
    rows: sea.gamma
    score: forecast_fit.heave
    decimals: 1
    columns: *horizons
    note: >
      As in the paper, a narrower spectrum is forecast further. The paper goes on to γ = 250, which
      is nearly a regular wave; our seas stop at 20.

  - title: "Figure 11: forecast fit by the low-pass filter"
    where: {part: Filter}
    rows: method
    score: forecast_fit.heave
    decimals: 1
    columns: *horizons
    note: >
      The offline rows use the paper's zero-phase Chebyshev filter, and show the gain that it
      reports. That filter sees the future, so no live loop can have it. A causal filter loses more
      by its delay than it gains, as the paper warns.
