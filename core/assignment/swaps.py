from __future__ import annotations
import os
import numpy as np
from ..arrays import Array, dot, totals, run_offsets

STAT = [0, 0, 0]
P = dict(w=1.0, re=10, mx=300)


class Swaps:
    def __init__(self, difference, offset, group, demand, delays):
        self.D, self.offset, self.group, self.demand, self.delays = (
            difference,
            offset,
            group,
            demand,
            delays,
        )
        self.Dt = difference.T
        self.A = type(difference)(
            (np.abs(difference.data), difference.indices, difference.indptr), shape=difference.shape
        )
        self.At = self.A.T
        self.q = demand[group]
        self.first = run_offsets(group)
        size = np.diff(self.first)
        self.multi = np.flatnonzero(np.repeat(size > 1, size))
        self.mgroup = np.repeat(np.arange((size > 1).sum()), size[size > 1])
        self.mq = demand[size > 1]

    def project(self, u, step):
        z = np.clip(u, 0, self.q)
        if len(self.multi):
            um = np.maximum(u[self.multi], 0)
            over = np.bincount(self.mgroup, um) > self.mq
            if over.any():
                idx = np.flatnonzero(over[self.mgroup])
                g = (np.cumsum(over) - 1)[self.mgroup[idx]]
                idx = self.multi[idx]
                uu, s, q = u[idx], step[idx], self.mq[over]
                act = uu > 0
                for _ in range(50):
                    mu = (np.bincount(g, uu * act) - q) / np.maximum(
                        np.bincount(g, s * act), 1e-300
                    )
                    zz = uu - s * mu[g]
                    new = act & (zz > 0)
                    if (new == act).all():
                        break
                    act = new
                zz = zz * act
                z[idx] = zz * (q / np.maximum(np.bincount(g, zz), 1e-300))[g]
        return z

    def gap(self, x, g):
        return dot(x, g) - dot(self.demand, np.minimum(np.minimum.reduceat(g, self.first[:-1]), 0))

    def scale(self, x, g, v):
        free = ~(((x <= 0) & (g >= 0)) | ((x >= self.q) & (g <= 0)))
        w = self.q ** P["w"]
        m = self.A @ (self.delays.slope(v) * (self.At @ (w * np.where(free, 1, 0.02)))) / w
        return 1 / np.maximum(m, np.abs(self.offset) * 1e-3 / self.q + 1e-12 / self.q)

    def solve(self, x, v, tol, monitor):
        D, Dt, dl = self.D, self.Dt, self.delays
        t = dl.at(v)
        g = self.offset + D @ t
        xp, vp = x, v
        k = 0
        L = 0.5
        y, vy, ty = x, v, t
        for it in range(P["mx"]):
            if it % P["re"] == 0:
                step = self.scale(x, g, v)
            if it % 5 == 0 and it and self.gap(x, self.offset + D @ t) < tol:
                break
            while True:
                s = step / L
                z = self.project(y - s * g, s)
                d = z - y
                vz = vy + Dt @ d
                tz = dl.at(vz)
                curv = dot(tz - ty, vz - vy)
                model = dot(d, d / step)
                if curv <= L * model * 1.0 or model == 0 or L > 1e12:
                    break
                L = max(min(curv / model * 1.2, L * 4), L * 1.5)
            L = max(L * 0.85, 1e-4)
            if dot(d / step, z - x) < 0:
                k = 0
            k += 1
            b = (k - 1) / (k + 2)
            y = z + b * (z - x)
            vy = vz + b * (vz - v)
            x, v, t = z, vz, tz
            ty = dl.at(vy)
            g = self.offset + D @ ty
        STAT[0] += it
        STAT[1] = D.shape[0]
        STAT[2] = D.nnz
        return x
