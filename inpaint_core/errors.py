"""The one error that a user's mistake raises, and the one warning."""


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the cure, on one line."""


class NotAlignedWarning(UserWarning):
    """A further photo does not line up with the picture. `index` is its place in the list that was passed."""

    def __init__(self, index: int) -> None:
        super().__init__(index)
        self.index = index

    def __str__(self) -> str:
        return self.about(f"the photo at index {self.index}")

    @staticmethod
    def about(name: object) -> str:
        return f"{name} could not be aligned, so it counts as a photo of something else"
