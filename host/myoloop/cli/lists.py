"""Options whose value is a list, with commas or spaces between its items."""

from myoloop.errors import InputError


def parse_list(text: str) -> list[str]:
    return text.replace(",", " ").split()


def parse_repetitions(text: str, flag: str) -> list[int]:
    try:
        return [int(number) for number in parse_list(text)]
    except ValueError:
        raise InputError(f"{flag} takes whole numbers such as 2,5,7, not {text!r}") from None
