mcleish5.same_interval_5: {right: 0.011, wrong: 0.026, as: four parts in place of five}
mcleish5.same_interval_10: {right: 0.0008, wrong: 0.0001, as: a drift of 2 in place of the worst drift}
mcleish5.independent_extremes: {right: 0.00001, wrong: 0.00046, as: five parts in place of ten}
mcleish5.fig58_low: {right: [56.25, 40.6], wrong: [63.4, 58.6], as: twice the volatility}
mcleish5.fig58_high: {right: [100, 150], wrong: [119.1, 197.7], as: the drift is not lowered by half the variance}
mcleish5.fig58_linear: {right: 0.99, wrong: 0.92, as: a rise as the square of the distance from volatility 0.3}
mcleish5.eight_percent: {right: 8, wrong: 41.6, as: no allowance for survival}
mcleish5.paradox: {right: 9, wrong: -6.25, as: the barrier removes no funds}
mcleish5.mu1: {right: 0, wrong: 0.348, as: no allowance for survival}
mcleish5.mu2: {right: 0.3, wrong: 0.224, as: the first fund's volatility}
barriers.shortfall: {right: 0.57, wrong: 0.5, as: half a step}
barriers.correction: {right: 0.01, wrong: 0.78, as: the barrier is moved by a whole step}
