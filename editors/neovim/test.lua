-- Run from the top folder, with linc on PATH: nvim --clean --headless -l editors/neovim/test.lua
dofile("editors/neovim/linc.lua")

local path = vim.fn.tempname() .. ".lin"
vim.fn.writefile({ "matrix scale(x: signed(8)) {", "    coefficients = 45", "    require adders <= 2", "}" }, path)
vim.cmd.edit(path)

local function expect(what, holds)
  assert(vim.wait(60000, holds, 20), "never saw " .. what)
end

expect("the hint", function()
  return vim.iter(vim.lsp.inlay_hint.get({ bufnr = 0 })):any(function(hint)
    return hint.inlay_hint.label:find("^2 adders") ~= nil
  end)
end)
vim.api.nvim_buf_set_lines(0, 1, 2, true, { "    coefficients = 683" })
expect("the broken promise", function()
  local found = vim.diagnostic.get(0)[1]
  return found ~= nil and found.lnum == 2 and found.code == "E502"
end)
vim.api.nvim_win_set_cursor(0, { 3, 6 })
vim.lsp.buf.code_action({ apply = true })
expect("the quick fix clear it", function()
  return #vim.diagnostic.get(0) == 0 and vim.fn.getline(3) == "    require adders <= 4"
end)
vim.cmd.normal("gcc")
assert(vim.fn.getline(3) == "    // require adders <= 4", "gcc did not comment the line out")
print("Neovim: hint, diagnostic, quick fix and commenting all work\n")
