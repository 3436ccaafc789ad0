// The installed controller's live settings. Its last two saves are kept.
#ifndef APP_SETTINGS_H
#define APP_SETTINGS_H

// Remembers the live values, saved or not, before the installed controller makes room for another.
void settings_stash(void);

// Gives the installed controller, just loaded, the values stashed from it, or else its saved ones.
void settings_load(void);

#endif
