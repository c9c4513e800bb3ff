"""The best rectangle in a mask."""

from hs2pd_planner.runtime.jit import Array, kernel


@kernel
def best_rectangle(
    mask: Array, min_rows: int, bonus: float, heights: Array, stack: Array
) -> tuple[float, int, int, int, int]:
    """Its score, rows * (columns + bonus), and its rows and columns as half-open ranges.

    `heights` and `stack` are zeroed scratch, one longer than a row.
    """
    best = (0.0, 0, 0, 0, 0)
    rows, columns = mask.shape
    for row in range(rows):
        depth = 0
        for column in range(columns + 1):
            is_set = column < columns and mask[row, column]
            heights[column] = heights[column] + 1 if is_set else 0
            # The stack's columns rise in height, so a lower one ends the rectangles of those above.
            while depth and heights[stack[depth - 1]] >= heights[column]:
                depth -= 1
                height = heights[stack[depth]]
                left = stack[depth - 1] + 1 if depth else 0
                score = height * (column - left + bonus)
                if height >= min_rows and column > left and score > best[0]:
                    best = (score, row + 1 - height, row + 1, left, column)
            stack[depth] = column
            depth += 1
    return best
