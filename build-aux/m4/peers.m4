# LW_PEERS: looks for the other libraries that the tool can measure. Each is optional.
AC_DEFUN([LW_PEERS], [])
