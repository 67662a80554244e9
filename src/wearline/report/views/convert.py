from __future__ import annotations

from wearline.analyses.convert import ConvertResult
from wearline.report.blocks import Section
from wearline.report.numbers import counted


def section(result: ConvertResult) -> Section:
    size = f"{counted(result.components, 'component')} and {counted(result.gates, 'gate')}"
    answer = [f"Wrote {result.output} as {result.format}" + (f", with {size}." if result.components else ".")]
    if result.lost:
        answer.append(f"It lacks {counted(len(result.lost), 'part')} of the original: see the warnings.")
    return Section("Conversion", answer)
