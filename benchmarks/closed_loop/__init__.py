"""The sweep and its detectors in closed loop with randomised plants, beside simpler rules.

python -m benchmarks.closed_loop [--plants N] [--first SEED] [--trait NAME] [--no-rules]
python -m benchmarks.closed_loop --show SEED
"""
