from lcr_desktop.window.launch import main

main()
