"""Steps edit one term (`rules`), the term is improved (`rewrite`), and it becomes Python (`codegen`)."""
