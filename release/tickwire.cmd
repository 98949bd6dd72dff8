@echo off
rem With no arguments, as on a double-click, it starts Tickwire and opens the dashboard.
if not exist "%~dp0app\node.exe" goto packed
if "%~1"=="" goto start
"%~dp0app\node.exe" "%~dp0app\dist\cli.js" %*
exit /b %errorlevel%

:start
"%~dp0app\node.exe" "%~dp0app\dist\cli.js" start
if errorlevel 1 pause
exit /b

:packed
echo Unpack the whole zip file first: right-click it, and choose Extract All.
pause
exit /b 1
