"""Removing noise from arrays.

`denoise.py` is the public function, and `plan.py` measures a picture once for every later use.
Automatic denoising runs through these stages. `choice.py` decides what each will do, and
`automatic.py` does it.

1. `content/` finds what smoothing must not touch: classes, holes and marks.
2. `outliers/` replaces impulses, and sets isolated points aside.
3. `noise/` measures the noise that remains.
4. `smoothing/` chooses the weight, smooths, and restores texture and small spots.
5. `check.py` compares the result with the input.

With a given weight, `given_weight.py` calls the solver in `exact/` instead.
"""
