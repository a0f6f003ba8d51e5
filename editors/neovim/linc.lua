-- For Neovim 0.11 or later: add these lines to init.lua.
vim.filetype.add({ extension = { lin = "lin" } })
vim.api.nvim_create_autocmd("FileType", { pattern = "lin", command = "setlocal commentstring=//\\ %s" })
vim.lsp.config("linc", { cmd = { "linc", "lsp" }, filetypes = { "lin" }, root_markers = { "Makefile", ".git" } })
vim.lsp.enable("linc")
vim.lsp.inlay_hint.enable()
