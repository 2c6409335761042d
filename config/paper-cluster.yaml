# The study of Harris, Biala and Khaliq (2022) on a grid that resolves every order, with a fourth-order scheme.
# Put your site's queue and account under `cluster`, or in a file of their own for `fracrd run --cluster FILE`.
parameters: {a: 1/0.4, b: 2.0, c: 0.6, delta: 1, u_star: 6/35, v_star: 116/245}
definitions: {h: a*u / (1 + a*u)}
species:
  u: {diffusion: 1,     reaction: u*(1 - u) - v*h}
  v: {diffusion: delta, reaction: b*v*h - c*v}
domain:
  x: {range: [0, 900], points: 1800}
  y: {range: [0, 300], points: 600}
initial_conditions:
  A:
    u: u_star - 2e-7*(x - 0.1*y - 225)*(x - 0.1*y - 675)
    v: v_star - 3e-5*(x - 450) - 1.2e-4*(y - 150)
  B:
    u: u_star - 2e-7*(x - 180)*(x - 720) - 6e-7*(y - 90)*(y - 210)
    v: v_star - 3e-5*(x - 450) - 6e-5*(y - 135)
time: {end: 1000, scheme: etdrk4, step: 1/8, save: {every: 25}}
sweep:
  alpha: {start: 2, stop: 1.1, num: 10}
  initial_condition: [A, B]
cluster: {kind: slurm, cores: 8, threads: 2, memory: 8GB, walltime: 02:00:00, max_jobs: 5}
