# How long must a patch be for a small population to grow on it? The search finds that length L for each alpha.
# The two populations do not meet. They differ only in their walls, and `hostile` says which of them is asked about.
parameters: {D: 1, r: 1}
species:
  u: {diffusion: D, reaction: r*u, boundary: dirichlet}   # lost as soon as its path touches the edge
  v: {diffusion: D, reaction: r*v, boundary: hostile}     # lost if a jump lands outside
domain:
  x: {range: [0, L], points: 128}
initial_conditions:
  few: {u: 0.001*sin(pi*x/L), v: 0.001*sin(pi*x/L)}
time: {end: 12, scheme: etdrk4, step: 0.02, save: {every: 1}}
sweep:
  alpha: [0.5, 0.75, 1, 1.25, 1.5, 1.8, 2]
  hostile: [0, 1]
search:
  vary: L
  between: [1.5, 5]
  zero_of: where(hostile, v_growth_rate, u_growth_rate)
