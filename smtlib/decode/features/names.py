"""The feature names that manifests, default weights and Moses' files refer to. Stored models contain them."""

LANGUAGE_MODEL, CLASS_MODEL, SPARSE_MODEL = "language_model", "class_model", "sparse_model"
JOINT_SCORES = ("joint_word", "joint_partner", "joint_jump")
# A model has each of these only if it has the optional (auxiliary) model that computes it.
FROM_AUXILIARY_MODELS = (*JOINT_SCORES, SPARSE_MODEL, CLASS_MODEL)


def numbered(name: str, position: int) -> str:
    """A feature's name for the table or language model at a position: `name`, then `name_2`, and so on."""
    return f"{name}_{position + 1}" if position else name
