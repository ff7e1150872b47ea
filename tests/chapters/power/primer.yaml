primer.formula: {right: 0, wrong: 0.53, as: the payoff is not discounted}
primer.unbiased: {right: 0, wrong: 0.23, as: normals 3% too wide}
primer.coverage: {right: 0.95, wrong: 0.9, as: 1.645 standard errors in place of 1.96}
primer.rate: {right: -0.5, wrong: -0.6, as: points that are not independent}
primer.sobol: {right: -0.9, wrong: -0.5, as: random points}
