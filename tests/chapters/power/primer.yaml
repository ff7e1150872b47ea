primer.formula: {right: 0, wrong: -0.536, as: the payoff is not discounted}
primer.unbiased: {right: 0, wrong: 0.3, as: normals 3% too wide}
primer.coverage: {right: 0.95, wrong: 0.9, as: 1.645 standard errors in place of 1.96}
primer.rate: {right: -0.5, wrong: -1, as: the slope of the variance in place of the RMS error}
primer.sobol: {right: -0.9, wrong: -0.5, as: random points}
