"""Figures quoted from the paper's table (Ma, Jing, Dong and Leung, arXiv 2412.19036)."""

# By scenario and p_D: GOSPA, localisation, missed and false. Last is the best of its other methods.
QUOTED = {
    (1, 0.95): {
        "TRWBP-MF, rho 0.15": (1078.0, 942.1, 23.0, 112.9),
        "TRWBP-MF, rho 1": (1407.7, 1193.0, 26.7, 188.0),
        "PMB-BP-5000": (1238.8, 1071.1, 21.2, 146.5),
    },
    (1, 0.85): {
        "TRWBP-MF, rho 0.15": (1341.7, 1086.3, 35.6, 219.8),
        "TRWBP-MF, rho 1": (1744.6, 1266.3, 42.4, 435.9),
        "PMB-BP-5000": (1484.2, 1169.1, 40.6, 274.5),
    },
    (2, 0.95): {
        "TRWBP-MF, rho 0.15": (3656.4, 3030.4, 321.1, 304.9),
        "TRWBP-MF, rho 1": (4359.4, 3625.3, 189.0, 545.1),
        "MSA": (4259.3, 3505.4, 449.4, 304.5),
    },
    (2, 0.85): {
        "TRWBP-MF, rho 0.15": (4181.8, 3259.0, 381.7, 541.1),
        "TRWBP-MF, rho 1": (5653.0, 4034.7, 266.4, 1351.9),
        "MSA": (4691.2, 3597.9, 529.9, 563.4),
    },
}
