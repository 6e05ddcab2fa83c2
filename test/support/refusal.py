"""Catching the message of bad input."""

import pytest

from prioc_ros import InputError


def refusal(function, *arguments, **options):
    """The one-line message with which ``function`` refuses these arguments."""
    with pytest.raises(InputError) as caught:
        function(*arguments, **options)
    message = str(caught.value)
    assert message.isprintable()
    return message
