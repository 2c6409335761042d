# A study to make your own. Each species obeys
#     du/dt = -diffusion * (-Laplacian)^(alpha/2) u + reaction
# `fracrd check` validates this file and `fracrd run` runs it. `fracrd schema --markdown` lists every key.
parameters: {r: 1, a: 2.5, b: 2, c: 0.6}     # wherever a number goes, an expression of these works too
definitions: {eaten: a*prey / (1 + a*prey)}
species:
  prey:     {diffusion: 1, reaction: r*prey*(1 - prey) - predator*eaten}
  predator: {diffusion: 1, reaction: b*predator*eaten - c*predator}
domain:
  x: {range: [0, 200], points: 512}          # where fields are saved; add y and z for more dimensions
boundary: neumann                            # or dirichlet, periodic, {x: [dirichlet, neumann]}
initial_conditions:
  release:                                   # expressions may use noise(); or give {file: field.npy}
    prey: 1
    predator: 0.2*exp(-(x/5)^2)
accuracy: 1e-3                               # the relative error allowed; fracrd chooses its own steps and grid
time:
  end: 60
  save: {every: 1}
sweep:                                       # every combination is run; add values later and only they are computed
  alpha: [2, 1.8, 1.5]
  c: [0.6, 0.9]
analysis:
  metrics: {encounters: mean(prey*predator)}
