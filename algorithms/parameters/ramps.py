"""The colour ramps on offer."""

# Evenly spaced samples of matplotlib's perceptually uniform ramps (CC0).
UNIFORM = {
    "Viridis": "440154 472d7b 3b528b 2c728e 21918c 28ae80 5ec962 addc30 fde725",
    "Inferno": "000004 210c4a 57106e 8a226a bc3754 e45a31 f98e09 f9cb35 fcffa4",
    "Magma": "000004 1d1147 51127c 832681 b73779 e75263 fc8961 fec488 fcfdbf",
    "Plasma": "0d0887 4c02a1 7e03a8 aa2395 cc4778 e66c5c f89540 fdc527 f0f921",
    "Cividis": "00224e 1a386f 434e6c 61656f 7d7c78 9b9476 bcae6c dec958 fee838",
}
# These are compiled into QGIS, so a user's style library cannot change them.
_BREWER = "Blues Greens Greys Oranges Purples Reds YlGnBu YlOrRd BrBG PuOr RdBu RdYlBu Spectral"
RAMP_NAMES = (*UNIFORM, *_BREWER.split())
