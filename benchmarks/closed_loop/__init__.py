"""The sweep and its detectors in closed loop with randomised plants.

python -m benchmarks.closed_loop [--plants N] [--first SEED] [--trait NAME] [--scan SECONDS]
python -m benchmarks.closed_loop --against COMMIT [--first SEED]
python -m benchmarks.closed_loop --rules [--plants N] [--first SEED]
python -m benchmarks.closed_loop --show SEED
"""
