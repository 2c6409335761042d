# The predator-prey study of Harris, Biala and Khaliq (2022), arXiv:2212.03345.
# The paper gives the model and both initial conditions. The box, grid, step, times and orders are our choice.
name: paper                      # default: the file's stem
parameters: {a: 1/0.4, b: 2.0, c: 0.6, delta: 1, u_star: 6/35, v_star: 116/245}
definitions: {h: a*u / (1 + a*u)}          # named sub-expressions
species:
  u: {diffusion: 1,     reaction: u*(1 - u) - v*h}
  v: {diffusion: delta, reaction: b*v*h - c*v}      # a species may set its own alpha and boundary
alpha: 2                         # the default
domain:
  x: {range: [0, 900], points: 450}
  y: {range: [0, 300], points: 150}
boundary: neumann                # the default; dirichlet, periodic, or per axis: {x: periodic, y: [dirichlet, neumann]}
initial_conditions:              # with a single entry, the sweep need not name it
  A:
    u: u_star - 2e-7*(x - 0.1*y - 225)*(x - 0.1*y - 675)
    v: v_star - 3e-5*(x - 450) - 1.2e-4*(y - 150)
  B:
    u: u_star - 2e-7*(x - 180)*(x - 720) - 6e-7*(y - 90)*(y - 210)
    v: v_star - 3e-5*(x - 450) - 6e-5*(y - 135)
time:
  end: 1000
  scheme: etd-cn                 # the default; also etdrk2, etdrk4, etdab5
  step: 1/24                     # or tolerance: 1e-6 for adaptive steps
  save: {every: 50}              # or a list of times; default: 0 and end
numerics: {grid_tolerance: 3e-4} # work on a grid that follows the fields; `points` are where they are saved
sweep:                           # the Cartesian product; optional
  alpha: [2.0, 1.8, 1.6, 1.4, 1.2]         # or {start, stop, num}, with scale: log if wanted
  initial_condition: [A, B]
cluster: {kind: local}           # the default; also scheduler, slurm, pbs, sge, lsf
