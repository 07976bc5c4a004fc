import click

from rungwise._audit.log import mask
from rungwise._cli import output


# A LINT tag shows the default mask as -1, which must not be taken for an option.
@click.command("mask", context_settings={"ignore_unknown_options": True})
@click.argument("value", nargs=-1, required=True)
@click.option("--format", type=click.Choice(("text", "json")), default="text")
def command(value: tuple[str, ...], format: str) -> None:
    """Explain a ChangesToDetect mask: which events give the controller a new audit value.

    VALUE is written 16#FFFF_FFFF_FFFC_FFFF, 0xFFFFFFFFFFFCFFFF, or as a LINT or DINT[2] tag shows it: -1, or [-1,7].
    """
    number = mask.parse(" ".join(value))
    bits = [
        {"bit": bit, "name": name, "on": bool(number >> bit & 1), "detected": mask.detects(number, bit)}
        for bit, name in enumerate(mask.BITS)
    ]
    unknown = [bit for bit in range(len(bits), 64) if number >> bit & 1]
    if format == "json":
        output.write_json({"schema": 1, "mask": mask.spell(number), "bits": bits, "unknown_bits": unknown})
        return
    output.say(f"{mask.spell(number)}: {sum(bit['on'] is True for bit in bits)} of {len(bits)} named bits are on.\n")
    for bit in bits:
        still = " (still seen through bit 32)" * (bit["detected"] != bit["on"])
        output.say(f"{bit['bit']:>4}  {'on ' if bit['on'] else 'OFF'}  {bit['name']}{still}")
    if unknown:
        output.say(f"\nUnknown bits that are on: {', '.join(map(str, unknown))}.")
    output.say(
        "\nA download, and a change of the mask, always change the audit value. The mask does not limit the log."
    )
